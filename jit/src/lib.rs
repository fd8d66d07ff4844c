//! Tenon's code generator, from IR to machine code.
