"""`solve`: the driver, its log and its results; and `vecprox_ipopt`."""
