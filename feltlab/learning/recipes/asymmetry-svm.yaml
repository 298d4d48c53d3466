name: asymmetry-svm
description: >-
  Differences in band power between left and right electrodes, and a linear or Gaussian SVM.
features:
  eeg:
    filter: {low_hz: 4, high_hz: 60, notch_hz: mains}
    window: {length_s: 1, step_s: 0.5}
    sets:
      - asymmetry: {bands: [theta, alpha, beta, gamma]}
steps:
  eeg:
    - log
    - scale
    - svm:
        search: {kernel: [rbf, linear]}
evaluation:
  permutations: 19
