"""The questions that follow an effect: how fragile, through what, and at which dose."""
