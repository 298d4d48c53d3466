name: picture-viewing
description: Every picture in the library for 8 s, with 3 s of black between them; no ratings.
steps:
  - type: consent
    text: |
      You will look at a series of pictures. Some may be unpleasant.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: Keep as still as you can, and look at each picture for as long as it shows.
  - type: blank
    duration_s: 8
    baseline: true
  - type: trials
    name: Pictures
    steps:
      - type: picture
        duration_s: 8
      - type: blank
        duration_s: 3
