"""A planar rolling joint with two opposed tendons: a finger, an elbow or a knee.

Lengths are millimetres. A point of the plane is the complex number `along + 1j * across`, so that
turning it by the hinge's angle multiplies it by `exp(1j * angle)`. In the base's frame, `along` is
z and `across` is x. Link 2's own frame is link 1's when the angle is zero.
"""
