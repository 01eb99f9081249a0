"""Binary files.

The bytes of a file come in, and datasets go out. Sizes are checked before anything is unpacked, and nothing is
unpickled.

Read `arrays` first, which turns any array of numbers into datasets. `containers` (for NumPy and HDF5),
`matlab`, `matlab_hdf5` and `fortran` each find such arrays in one kind of file. `sheets` turns a sheet of Excel into
text, which is then read as any table.
"""
