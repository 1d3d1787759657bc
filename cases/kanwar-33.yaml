# Kanwar et al. (2016): the paper's three stages in turn. Its method is `-a ipso`.
description: Kanwar et al., 33 buses; sizing, then dispatch, then switches per level
extends: kanwar-33-joint
stages:
  - {name: sizing, free: [sites, sizes]}
  - {name: dispatch, free: [dispatch]}
  - {name: switches, free: [switches], objectives: [loss]}  # Eq. 19
