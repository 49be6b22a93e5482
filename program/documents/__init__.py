"""From users' files to upright pages."""
