"""What the methods that sample a posterior share: priors, chains, gates and borrowing."""
