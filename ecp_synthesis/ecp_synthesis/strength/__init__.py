"""What parts bear: materials, formulas and checks, in millimetres, newtons and megapascals."""
