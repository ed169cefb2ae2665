"""From a series to the best model: starting values, the climb, and the choice by BIC."""
