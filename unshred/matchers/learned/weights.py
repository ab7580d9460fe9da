"""The weight of each term in odds.py. Written by benchmarks/calibrate.py."""

WEIGHTS = {
    "ink": 0.207,
    "ink against": 0.178,
    "layout": 0.043,
    "layout against": 0.466,
    "outline": 0.834,
    "outline beyond chance": 2.575,
    "torn": -3.545,
    "deeply torn": -6.833,
    "unlike roughness": -3.403,
    "way up": 0.085,
    "shift": -0.77,
    "unlike length": -0.942,
    "unlike width": -1.872,
    "unlike paper": -0.641,
    "ink at the barer cut": 0.499,
    "ink at both cuts": 0.57,
    "ink near both cuts": -0.256,
    "constant": -2.826,
    "strips": -0.157,
    "joined": 0.839,
}
