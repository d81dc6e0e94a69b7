"""What every stage of the toolbox uses."""
