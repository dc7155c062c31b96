"""The paper's searches: genetic algorithms, harmony search and simulated annealing."""
