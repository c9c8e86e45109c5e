"""What goes wrong in a survey analysis."""


class SurveyError(ValueError):
    """The counts or the design cannot give an estimate."""


class FitError(RuntimeError):
    """A model of the survey did not converge, so there is no result."""
