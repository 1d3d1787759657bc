extends: rahmani-28
description: Rahmani-Andebili's twenty-year cost on 28 buses; failure rates are constant
reliability:
  failure_rate_model: constant
