import os
from collections import Counter
S = Counter()
def P(name, default):
    return float(os.environ.get(name, default))
