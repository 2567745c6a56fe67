image: room.pgm
resolution: 2.0
origin: [-0.5, 0.0, 0.1]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
mode: scale
