"""With this folder and the checkout on PYTHONPATH, every Python process uses the stand-in."""

import atexit

from tests.cuda.swap import standing_in

swap = standing_in()
swap.__enter__()
atexit.register(swap.__exit__, None, None, None)
