"""The labelling of shift-map editing (Pritch, Kav-Venaki and Peleg 2009).

Each pixel of the result is a copy of one in the source, and its label is the shift between the two.
`energy` holds the paper's equations, and `labelling` and `moves` minimise them with graph cuts.
It is used by `fill` (§4.3), `arrange` (§4.2 and §4.4) and `methods.shiftmap` (§4.1).
"""
