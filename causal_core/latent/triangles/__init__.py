"""Algorithm 1 of Gonzales and Valizadeh (2024), for any score and any test."""
