"""Sets of instances, as the test sets of neural solvers have them.

`files` opens an `.npz` file or a mapping of arrays, and `arrays` checks their keys and shapes. An
`instance_set.InstanceSet` then makes one instance of each row, when it is asked for it. `tours` has
their plans as arrays.
"""
