"""What is derived from unwrapped frames: the field, the harmonic, the temperature.

Each file stands alone.
"""
