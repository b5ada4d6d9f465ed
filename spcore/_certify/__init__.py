"""What proves: answers, cuts, valid inequalities, the lower bound and its checker."""
