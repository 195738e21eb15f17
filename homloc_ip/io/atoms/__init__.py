"""Files of atoms: extended XYZ, and through ASE, CIF, POSCAR and LAMMPS."""
