"""The methods that hand a formulation to a solver."""
