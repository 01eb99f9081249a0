"""The true levels of −c ∇² + V(r), proven by counting the zeros of its solutions. No basis enters."""
