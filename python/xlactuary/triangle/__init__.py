"""Loss triangles, read from any of the layouts in which people keep them, or summed from payments.

>>> triangle = read_triangle([[6, 18, 30], [10, 30, 40], [12, 33], [11]])
>>> triangle.ages.tolist(), triangle.factors().round(6).tolist()
([6.0, 18.0, 30.0], [2.863636, 1.333333])
"""

from xlactuary.triangle._build import build_triangle
from xlactuary.triangle._read import as_triangle, read_triangle
from xlactuary.triangle._triangle import Triangle

__all__ = ["Triangle", "as_triangle", "build_triangle", "read_triangle"]
