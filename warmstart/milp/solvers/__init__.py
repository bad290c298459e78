"""The MILP solvers. Each runs in a child process, whose program imports nothing from taktline.

A job holds a model's arrays, a start or None, and options under HiGHS's names, which each program translates. The
program answers with any number of ("solution", vector), ("bound", value, nodes) and ("root", value), and then with
"done" and the fields of an `Ending`. A status is HiGHS's word for it, such as "kOptimal", or else says what went wrong.
A bound that rests on the status belongs in the ending, so that the two are believed or doubted together.
"""
