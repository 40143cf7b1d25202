"""Compiled solvers for one penalised problem that covers the stacked and the grouped methods.

With B blocks of N rows, and the columns split into groups g, it minimises

    Σ_b Σ_i w_i ℓ(y_bi, z_bi'β_b)  +  λ Σ_g [ α a_g ‖β_g‖ + (1 - α) ‖β_g‖² ]

where ‖β_g‖ runs over the group's columns in every block. Group g has the columns
starts[g]:starts[g + 1]; those before starts[0], the intercept among them, are not penalised.
A loss need not be a sum over rows: see `losses`.
"""
