waypoints: [{time: 0, q: {t: 0}}, {time: 1.5, q: {t: 0.6}}]
