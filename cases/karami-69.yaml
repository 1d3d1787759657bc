extends: karami-33
description: Karami et al. (2016), 69 buses - lifetime cost against loadability, with DGs and DSTATCOMs
network: ieee69
