extends: rahmani-28
description: Rahmani-Andebili's twenty-year cost on 28 buses; failure rates follow the square of the current
reliability:
  failure_rate_model: power  # assumed: the exponent 2, and 0.001 faults per km and year at no current
