from lotsize.base.jit import compiled


def square(side):
    return side * side


def cube(side):
    return side * square(side)


def test_a_function_runs_plain_or_compiled_with_its_helpers():
    fast = compiled(cube, helpers=(square,))
    assert (cube(3), fast(3), len(fast.signatures)) == (27, 27, 1)
    assert compiled(cube, helpers=(square,)) is fast
