"""What the models work on, whether `inputs` read it or `synthetic` made it."""
