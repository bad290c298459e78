"""The methods that find plans and prove nothing, and the tools with which all kernels are compiled."""
