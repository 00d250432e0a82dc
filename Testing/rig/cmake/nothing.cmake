# Included where Slicer would include its build rules.
