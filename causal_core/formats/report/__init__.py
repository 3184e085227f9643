"""The report, and the HTML that it shares with the app and with notebooks."""
