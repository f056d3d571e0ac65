"""SECRET: releases measured against the truth."""
