name: stats-pca-svm
description: >-
  EEG statistics and spectrum, PCA to 90% of the variance, SMOTE with noise, and an RBF SVM.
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
    - svm: {kernel: rbf, C: 10, class_weights: true}
