"""The weight of each term in odds.py. Written by benchmarks/calibrate.py."""

WEIGHTS = {
    "ink": 0.143,
    "ink against": 0.439,
    "layout": 0.08,
    "layout against": 0.749,
    "outline": -0.544,
    "outline beyond chance": 3.408,
    "torn": -2.737,
    "deeply torn": -10.031,
    "unlike roughness": -5.04,
    "way up": 0.73,
    "shift": -0.732,
    "unlike length": -2.179,
    "unlike width": -1.151,
    "unlike paper": -0.226,
    "ink at the barer cut": 0.837,
    "ink at both cuts": 0.133,
    "ink near both cuts": -0.034,
    "constant": -1.451,
    "strips": -0.419,
    "joined": 1.181,
}
