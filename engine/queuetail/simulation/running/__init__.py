"""What every simulation needs: random numbers, a plan of batches, threads, and making a run longer."""
