"""From a network and the criteria to a `Problem`. `loading.load` takes the steps in order."""
