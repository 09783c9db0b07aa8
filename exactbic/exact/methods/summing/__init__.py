"""The method that visits no profile: the weight of each path is summed over the forests of `judges/sums/`."""
