"""The conventions in which another program may give its elements, such as a phase, a norm or a first index.

`check` applies them to judge a file, and `fixtures add` to write the values that a user's own code should give.

Read `reading` first, which lists every convention, and turns one of our elements into the number that such a program
holds. `misprints` does the same for a program that copies a line of the paper as printed. `pair_reading` has what
only two-body elements need.
"""
