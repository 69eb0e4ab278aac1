import './ui/theme.css';
import { createRoot } from 'react-dom/client';
import { App } from './shell/app.js';

const place = document.getElementById('console');
if (place) createRoot(place).render(<App />);
