"""The default `policy`, and the semidefinite programs that it solves: `linear_sdp` and `product_sdp`."""
