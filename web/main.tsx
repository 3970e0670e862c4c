import './styles/theme.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/plots.css';
import './styles/top.css';
import './styles/dialogs.css';
import './styles/graph.css';
import './styles/diagram.css';
import './styles/probes.css';
import './styles/changes.css';
import './styles/equaliser.css';
import './styles/control.css';
import './styles/block-views.css';
import { render } from 'preact';
import { App } from './app.tsx';
import { Workspace } from './model/workspace.ts';

render(<App workspace={new Workspace()} />, document.body);
