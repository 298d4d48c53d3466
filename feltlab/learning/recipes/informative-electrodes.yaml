name: informative-electrodes
description: >-
  For each person, one electrode for each class, chosen by Hjorth mobility; then the nearest
  class mean.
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
    - informative-electrodes: {group_size: 3}
    - scale
    - nearest-mean
evaluation:
  split: trial
  per_participant: true
  folds: 4
  permutations: 19
