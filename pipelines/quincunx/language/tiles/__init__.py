"""Long runs compile many steps into one function, which takes 16 lanes through all of them."""
