"""Writing vector code for LLVM, by running Python on symbols in place of numbers."""
