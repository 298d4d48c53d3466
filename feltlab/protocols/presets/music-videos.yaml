name: music-videos
description: Rounds of excited, fear, happy and sad music videos; nobody sees one twice. Intensity rating and a 60 s relax after each.
steps:
  - type: consent
    text: |
      You will watch music videos and say how strongly each one moved you. Some are sad or
      frightening. After every video you can go on or end the session.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: |
      Sit comfortably and keep as still as you can while a video plays. After it, rate how
      strongly you felt the emotion that is named, then rest for a minute.
  - type: trials
    name: Videos
    stimuli:
      labels: [excited, fear, happy, sad]
    order: block_balanced
    never_twice: true
    steps:
      - type: video
      - type: rating
        scales:
          - name: intensity
            question: "How strongly did you feel this: {label}?"
      - type: relax
        duration_s: 60
      - type: continue_or_end
        text: Would you like to watch another video?
