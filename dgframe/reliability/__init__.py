"""The analytical reliability model of a radial feeder, which every objective that prices outages shares."""

from dgframe.reliability.model import Reliability as Reliability
