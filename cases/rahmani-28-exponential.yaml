extends: rahmani-28
description: Rahmani-Andebili's twenty-year cost on 28 buses; failure rates are exponential in the current
reliability:
  failure_rate_model: exponential  # assumed: 0.001 faults per km and year at no current
