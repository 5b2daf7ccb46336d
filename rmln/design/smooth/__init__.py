"""Designs for the logit carrier, whose answer is smooth in every lever and so has gradients."""
