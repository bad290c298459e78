"""This package turns results into what people read. It never solves.

`contents` decides what a report says, `problems` adds what differs between the problems, `plots` draws the pictures,
and `writers` puts it all into a format.
"""
