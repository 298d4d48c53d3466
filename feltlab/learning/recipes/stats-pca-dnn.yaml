name: stats-pca-dnn
description: >-
  EEG statistics and spectrum, PCA and SMOTE, into a dense network with batch norm and dropout.
  Needs PyTorch.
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
    - pca: {components: 0.9}
    - smote: {noise: 0.01}
    - dense: {dropout: 0.3, batch: 32, epochs: 50}
evaluation:
  permutations: 19
