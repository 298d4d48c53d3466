name: msst-resnet50
description: >-
  One synchrosqueezed time-frequency image of the EEG for each trial, into ResNet-50. Needs
  PyTorch.
features:
  eeg:
    filter: {low_hz: 0.7, high_hz: 100, notch_hz: mains}
    window: {length_s: null, skip_start_s: 1, skip_end_s: 1}
    sets: [msst]
steps:
  eeg:
    - log
    - scale
    - image-network:
        model: resnet50
        size: 224
        # Or `torchvision` to download ImageNet's weights, or the path of a saved state_dict.
        weights: null
        learning_rate: 0.0001
        batch: 16
        epochs: 150
        patience: 15
evaluation:
  folds: 3
  # Each permutation trains every fold again; ask for 19 or more to get a p-value.
  permutations: 0
