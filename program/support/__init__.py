"""The judge: from the checks to a support level and a confidence."""
