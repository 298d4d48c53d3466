name: deap
description: Two halves of 20 one-minute clips; continuous valence, arousal, dominance and liking, and familiarity from 1 to 5.
steps:
  - type: consent
    text: |
      You will watch 40 one-minute clips from music videos and rate how each one made you feel.
      Some may be unpleasant. It takes about an hour, with a break halfway.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: |
      Look at the cross, then watch the clip, keeping as still as you can. Afterwards, rate how
      **you** felt by choosing any point along each scale.
  - type: trials
    name: First half
    count: 20
    steps: &trial
      - type: instructions
        text: Clip {trial} of {trials}
        duration_s: 2
      - type: fixation
        duration_s: 5
      - type: video
        duration_s: 60
      - type: rating
        scales:
          - {name: valence, continuous: true}
          - {name: arousal, continuous: true}
          - {name: dominance, continuous: true}
          - {name: liking, continuous: true}
          - familiarity
  - type: break
    text: You are halfway. Take a break, and continue when you are ready.
  - type: trials
    name: Second half
    count: 20
    steps: *trial
