"""The closed forms from 2D to 4D. The reference runs them, and `rotconform listing` prints them in six languages.

So they keep to what all six can say. A function is a docstring, assignments to fresh names, and one `return`. A value
is a number or a flat tuple of numbers, and a tuple gets a name before it is passed. Annotations give the sizes.

Each `where` has safe operands on both sides. So the same text serves stacks, and no NaN of the side that isn't taken
gets into a derivative. Where a condition has a name, C, JavaScript and Rust get an `if` on it in place of its guards.

Numbers in parentheses are equations of Eberly's paper.
"""
