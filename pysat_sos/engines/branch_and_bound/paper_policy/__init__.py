"""The published algorithm: its `policy`, and its semidefinite program, `sdp`."""
