"""The default `policy`, its semidefinite programs `linear_sdp` and `product_sdp`, and the `deepening` of its bound."""
