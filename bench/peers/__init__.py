"""The same sweep, as an expert would write it with each of today's tools.

Every batched peer works in single precision and in units of the quantizer's spacing, shares a
realization's draws among configurations, pools the Gaussian noise of an agent's links in one
draw, skips the clamp where no state can leave the range, keeps its working set in cache, and
uses every core. Unlike gpusweep, a peer measures the error only once, at the end.
"""
