"""The constraints that multi-manned and two-sided lines share."""
