"""What is there, what is coming, and which days must this order cover?"""
