"""The one reader of users' tables: weights, targets and rosters. Import from its modules."""
