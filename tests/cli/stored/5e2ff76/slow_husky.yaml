profile: my_husky.yaml
speed_mps: 0.8
