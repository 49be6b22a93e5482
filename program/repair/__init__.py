"""The check-and-act loop: triggers, operators and the policy that joins them."""
