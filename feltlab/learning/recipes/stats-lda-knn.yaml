name: stats-lda-knn
description: >-
  EEG statistics and spectrum, projected by LDA, and 29 nearest neighbours.
features:
  eeg:
    window: {length_s: 2, step_s: 1}
    sets:
      - statistics
      - band_power: {scale: log}
      - differential_entropy
steps:
  eeg:
    - scale
    - lda
    - knn: {k: 29}
