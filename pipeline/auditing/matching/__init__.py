"""Match a vehicle's fixes to the streets, with a hidden Markov model after Newson and Krumm (2009).

Their model takes the shortest path between two fixes. A plough goes in and out of dead ends and round blocks, so this
one weighs every likely walk, by its turns and by the speed that it implies. It then draws many whole drives from the
result, which show what the fixes prove and what they leave open.

- ``track`` thins out standing still, and finds the gaps and the usual speed.
- ``candidates`` finds the places on the streets where each fix may have been taken.
- ``turns`` says how likely each way on is.
- ``lattice`` joins the candidates of each fix to those before, and ``drawing`` follows those links back.
- ``matcher`` puts these together.

Every cost is a negative natural logarithm of a probability.
"""
