name: hjorth-threshold
description: >-
  For each person, the band and electrode whose Hjorth mobility differs most between classes,
  cut at the midpoint.
features:
  eeg:
    filter: {low_hz: 4, high_hz: 60, notch_hz: mains}
    window: {length_s: 1, step_s: 0.5}
    sets:
      - hjorth: {bands: [theta, alpha, low_beta, high_beta, gamma]}
steps:
  eeg:
    - columns:
        measure: mobility
        search: {band: [theta, alpha, low_beta, high_beta, gamma]}
    - nearest-mean: {single_column: true}
evaluation:
  split: trial
  per_participant: true
  folds: 4
  permutations: 19
